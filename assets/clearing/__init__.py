"""The initial state, the day-ahead market and real time, each with its audit."""
