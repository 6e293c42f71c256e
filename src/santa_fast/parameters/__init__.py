"""The default solver's tuning numbers. Unstable: any release may rename or remove one."""
