"""The rules of the road: profiles, and what they make of OpenStreetMap's tags."""
