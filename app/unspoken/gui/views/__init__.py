"""Plots and tables that the steps are made of."""
