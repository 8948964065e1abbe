"""The report as a web page and as a PDF, and the command that writes it from the window."""
