"""Calculus, and the bridges to Ipopt and HiGHS. Nothing here knows of inventory."""
