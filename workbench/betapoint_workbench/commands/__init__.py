"""Every command of the menus, as data."""
