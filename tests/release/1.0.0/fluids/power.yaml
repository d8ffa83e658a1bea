interaction: inverse-power
