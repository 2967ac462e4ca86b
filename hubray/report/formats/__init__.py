"""One module for each output format, each with `render(report) -> str`. Users' text stays text in all of them."""
