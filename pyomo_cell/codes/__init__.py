"""Identity codes: PCIs, RSIs and BSICs. They reach the searches by building Networks."""
