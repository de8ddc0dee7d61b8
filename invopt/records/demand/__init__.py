"""Spreadsheets of demand by period, whether forecast or sold."""
