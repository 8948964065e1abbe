"""The Model workspace: the project as tables and as a drawing."""
