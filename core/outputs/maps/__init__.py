"""What the maps hold and how they are drawn, on the page and on paper."""
