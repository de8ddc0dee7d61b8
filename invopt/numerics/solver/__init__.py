"""From a Pyomo model to its minima: by CasADi and Ipopt, or by HiGHS. Nothing here knows of inventory."""
