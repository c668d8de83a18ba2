"""Reading and writing files and notebooks, and rendering Markdown. Any layer may import these."""
