"""Finding the holdings in a statement, however a broker, a custodian or a fund lays it out."""
