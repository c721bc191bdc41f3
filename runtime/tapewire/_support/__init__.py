"""All that generated code imports from the runtime.

Users keep the packages they generate, so whatever the templates name here must go on working.
"""
