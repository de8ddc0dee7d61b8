"""What every floor may use: errors, limits, options, progress and Ctrl-C."""
