"""The plots of a report in matplotlib, which is an extra. Each draws on the axes that it is given."""
