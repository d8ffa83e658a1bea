name: ocp
description: The one-component plasma, with Ewald forces and a neutralising background
interaction: ocp
