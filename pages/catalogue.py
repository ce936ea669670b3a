"""The analysis pages, in the order of their tabs."""

from pages import amif, bins, coupling, heart_brain, symbolic, te

ANALYSES = {page.name: page for page in (amif.PAGE, bins.PAGE, coupling.PAGE, te.PAGE, heart_brain.PAGE, symbolic.PAGE)}
