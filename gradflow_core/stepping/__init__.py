"""Steps of a scheme on a problem, and the Run that records them. Knows neither grids nor equations."""
