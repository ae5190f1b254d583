"""The irradiance and temperature beside the curves, and whether to believe them.

Takes the rows of one module at one site. Gives readings on the curves' clock, the curves whose
readings are false, and the drift of the irradiance sensor. May import the options of `aging`,
`translation.daily` and `trends`.
"""
