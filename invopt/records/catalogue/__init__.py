"""Spreadsheets with one instance a row."""
