"""Who is in the team, and what becomes of the territory of those who no longer are.

The failure detector issues a numbered `roll`. One that strikes a robot off begins a `census`: the
living pass round what they hold, and each works out the same heirs for the rest.
"""
