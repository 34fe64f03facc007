"""An upper bound from the time that traffic must spend on the air, for any equipment and either clock."""
