"""The results of Lonardi, Facca, Putti and De Bacco (2021), made again. See docs/paper.md."""
