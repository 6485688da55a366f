"""The bound for small instances: a mixed-integer linear relaxation, solved by HiGHS."""
