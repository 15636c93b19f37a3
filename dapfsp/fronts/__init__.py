"""The compiled code for several objectives and for speeds. It checks no argument.

``model`` holds an instance for these kernels, and ``plan`` a schedule with its speeds. ``timing``
gives a plan's values, ``slowing`` saves energy where operations have slack, and ``archive`` keeps
the non-dominated plans. The toolkit makes these public, and ``search/`` builds on them.

Times are floating-point numbers here, so the checker has the last word on every value.
"""
