from invopt.instance.schema import only_for_orders as only_for_orders  # SHIM
