"""How collected data becomes SDTM, and SDTM becomes ADaM: the mapping, its keywords, and the engine that runs them."""
