"""Other programs' formats: imports, and exports of designs and tables."""
