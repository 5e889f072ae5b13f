"""The benchmark. Each module but ``harness`` has a ``run()`` that yields `Row`s."""
