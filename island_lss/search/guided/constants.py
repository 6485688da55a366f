"""The guided search's constants. A pair is a range, drawn with an even chance for each magnitude.

Work is counted and never timed. A *pass* is the work of planning every product once.
"""

# A generation's work
SMALL_PASS = 3000  # above so much work for a pass, planning does better than chance
PASSES_A_CHILD = 1.4
MOST_FOR_A_CHILD = 3500  # so a large instance has fewer children, not slower generations
LEAST_PASSES = 12  # in a generation, unless that is more than
MOST_WORK = 2e6  # since time limits are checked between generations; one annealing takes no more
FIRST_GENERATIONS = 4  # whose work the first plans may take
FIRST_PASSES = 60  # of annealing for one of those, at most
FIRST_BIDS = 8  # rounds that find the limits' prices before it

# Selection
FOR_PROFIT = 0.04, 0.2  # so many children aim for profit alone, and this share of the annealed
FROM_THE_BEST = 0.7, 0.3  # of those start from the best plan: on a front, and for one point
CAUTION_FOR_A_PLACE = 0.8  # about the caution that takes a plan from place 1 to place 0
CENTRED = 0.72  # how much targets crowd about the richest plan's ratio, where buyers' caps lie
SHARPEST_TURN = 0.2  # in the ratio of bad units, that one child attempts
RATIO_PENALTY = 1.0, 7.0  # without one, weights reach only the front's convex corners
SMOOTH_PRODUCTS = 8  # with more, the front has fewer dents, and annealing needs less of it
MIX_LEARNING = 0.6  # how far a child's mix moves to that which holds its ratio

# How much a child is refined
ANNEALED = 0.03, 0.6  # so many children in the long run, and so many more at first
RIPE_PASSES = 100  # for each possible shipment, after which those more are halved
ANNEALING_PASSES = 0.6, 14.0
LONG_PASSES = 30.0, 130.0  # where limits are contested: for profit alone,
LONG_SHARE = 0.15  # and for this share of the other annealed children
KEEPS_MUTATION = (
    0.12  # so many children of a small instance keep a shipment that a mutation made worse
)
TINY_PASS = 15, 50  # near these, chance is the surest way: mutations stay, and are not replanned

# Filling the front
SWEEP_ON = 0.65, 0.85  # the chance of each further step, on a small instance and on a large one
SWEEP_STRIDE = 0.017, 0.045  # in caution at first, and then twice its steps in place
EXCHANGE_WORK = 0.08, 2.0  # of a small instance's generation: since the last find, and in all
NEAREST_OF = 8  # parents gives a product, so that plans two or three apart mix as well
REMEMBERED = 16  # finds for each member of the population, to tell which exchanges are new
FILLER_CONTENDS = 0.3  # of the plans of sweeps and exchanges may survive; all count for the front

# Annealing
HEAT = 0.025, 0.3  # a move may lose about this share of the cost of a shipment
WIDEST_SPAN = 25  # periods that one annealing covers, so that a long horizon cools in parts
STAGES = 8  # under contested limits, between which their prices move
STAGE_WORK = 6  # for each order, at least: a stage begins by planning all products
OPEN_SHARE = 0.7  # of moves begin at an open shipment, as most are closed
LUMPY_MARGIN = 0.08  # lumpy orders can cost this share more than marginal values say

# The limits' prices
LEEWAY = 0.03, 0.36  # of a price: so much less within the room, and more beyond it
STIFFNESS = 0.01, 0.2  # of a limit's scale is added beyond it, or a price of 0 would never rise
CONTESTED_STIFFNESS = 0.1, 0.6  # more, as overuse that is left there can seldom be mended
PRICE_PACE = 0.1  # of a contested limit's scale, for each share of it that is overused
FULL = 0.97  # of a limit; orders come in lumps, so one that binds is seldom fuller
LAST_BIDS = 16  # rounds in which prices only rise, and fast
WORTH_SHARE = 0.3  # of a margin, or of what is spent with a source: what a limit on it may cost

# Planning
KINKS = 5  # an order heeds the edges of up to so many limits
COVERS = 16  # the partial plans that are kept for each lot, where orders come in lumps
STRONG_DISCOUNT = 0.03  # above this, a price that falls with the quantity makes orders lumpy
SMALL_ORDER = 0.05  # of a period's sales: too small for margins to tell whether it pays

# Survival
TERRITORY_OVERLAP = 0.15  # of its width on each side, so that neighbours have elites to exchange
CULLED = 0.75  # of the plans for which there is no room go for being outclassed
REGRET_RATIO_PENALTY = 25  # so a plan in a dent of the front is not outclassed from its sides
NICHE = 3  # for one point, survivors differ in so many shipments, or all would soon be one plan
