"""An exact oracle for small instances, and seeded campaigns that hold the solver's results against it.

Only `variants`, `Case.problem` and the command touch the solver. The oracle shares no code with it.
"""
