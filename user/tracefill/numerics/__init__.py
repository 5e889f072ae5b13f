"""Array tools that know of no method or file: solvers, operators, smoothing, masks and slopes."""
