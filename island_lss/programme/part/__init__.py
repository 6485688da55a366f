"""The model as an integer programme for some orders of a known plan, with the others held.

It is exact for fixed prices and linear costs. Elsewhere it is true at the known plan and close to
it nearby: rates stay as that plan's shipments have taught them, a discount becomes its tangent, and
revenue its chords. So whatever it returns is scored by the model before it is believed.
"""
