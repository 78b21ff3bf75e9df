"""From what was observed to the columns that the kernels compare. Designs and pilot data both pass here."""
