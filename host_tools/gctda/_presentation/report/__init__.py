"""The report page, and plots. Only this package uses Matplotlib and Jinja."""
