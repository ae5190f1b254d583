"""One model for each module, ready for pvlib. `ivfleet.model` ends here.

Takes a store, files of curves, a table of key points or datasheets. Gives the arguments of pvlib's
`calcparams_pvsyst`, `calcparams_desoto` or `calcparams_cec`. May import `analysis` and the stages
before it.
"""
