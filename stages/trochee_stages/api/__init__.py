"""The Python interface to whole analyses. `trochee` hands its public names on."""
