"""The figures in plots/, and report.html."""
