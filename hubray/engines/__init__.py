"""The solvers. Only this package imports one."""
