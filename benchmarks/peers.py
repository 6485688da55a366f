"""pymoo, pygmo and pymoors, set up as a competent user would, on our compiled evaluation.

They search over orders alone, as we do: we set the exact best prices. A gene runs from 0 to 1;
its lowest third means no order and its top sixth the whole capacity, since good plans are mostly
made of those. All use simulated binary crossover at 0.9 and mutate one gene in a child on
average. Every population is scored in one call, and all plans scored count towards the front.
"""

import time

import numpy as np

from island_lss import pymoo_problem
from island_lss.compiled import kernel
from island_lss.model.evaluation import count_orders, nearest_order, new_ledger, receive, settle
from island_lss.model.pricing import set_prices
from island_lss.model.problem import as_costs, tabulate

POPULATION = 120
PENALTY = 1e9


class Scorer:
    """Genes [plan, gene] to costs [plan, 3] and violations.

    With `repair` it is the public `pymoo_problem`, which mends plans by our refiner. Without, it
    is the least that scoring can cost, so that a race of generations times the peers and not us.
    """

    def __init__(self, instance, *, repair):
        self.public, self.repair = pymoo_problem(instance, repair=True), repair
        self.problem, self.genes, self.log = tabulate(instance), self.public.n_var, []
        self.ledger = new_ledger(self.problem)
        self.ledger.flows["stock_ceiling"] = np.inf

    def __call__(self, genes):
        genes = np.ascontiguousarray(genes, float)
        if self.repair:
            scores = self.public.scores((2 * genes - 2 / 3).clip(0, 1) * self.public.xu)
            objectives, violation = scores.objectives, scores.violation
        else:
            objectives, violation = _score(self.problem, genes, self.ledger)
        self.log.append((time.perf_counter(), objectives[violation == 0]))
        return as_costs(objectives), violation

    def penalised(self, genes):
        """Costs that rank as constrained domination does, for peers that lack it."""
        costs, violation = self(genes)
        costs[violation > 0] = PENALTY + violation[violation > 0, None]
        return costs


@kernel
def _score(problem, genes, ledger):
    products, periods = problem.markets.shape
    objectives, violation = np.empty((len(genes), 3)), np.empty(len(genes))
    orders, prices = np.empty(problem.quotes.shape, np.int32), np.empty((products, periods))
    for plan in range(len(genes)):
        for offer in range(len(orders)):
            for period in range(periods):
                share = min(max(2 * genes[plan, offer * periods + period] - 2 / 3, 0.0), 1.0)
                units = share * problem.quotes[offer, period].max_order
                orders[offer, period] = nearest_order(problem, offer, period, units)
        count_orders(problem, orders, ledger)
        for product in range(products):
            receive(problem, orders, ledger, product)
            set_prices(problem, prices, ledger, product)
        violation[plan] = settle(problem, prices, ledger, objectives[plan])
    return objectives, violation


def pymoo_nsga2(scorer, generations, seed, *, tuned=True):
    from pymoo.algorithms.moo.nsga2 import NSGA2

    _pymoo(NSGA2, scorer, generations, seed, tuned)


def pymoo_spea2(scorer, generations, seed):
    from pymoo.algorithms.moo.spea2 import SPEA2

    _pymoo(SPEA2, scorer, generations, seed)


def _pymoo(algorithm, scorer, generations, seed, tuned=True):
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    class Scored(Problem):
        def _evaluate(self, genes, out, *args, **kwargs):
            out["F"], out["G"] = scorer(genes)

    problem = Scored(n_var=scorer.genes, n_obj=3, n_ieq_constr=1, xl=0.0, xu=1.0)
    # Its search for duplicates is quadratic and finds next to none among real genes.
    search = algorithm(pop_size=POPULATION, eliminate_duplicates=not tuned)
    minimize(problem, search, ("n_gen", generations + 1), seed=seed)


def pygmo_nsga2(scorer, generations, seed):
    import pygmo

    class Scored:
        def fitness(self, genes):
            return scorer.penalised(genes[None])[0]

        def batch_fitness(self, genes):
            return scorer.penalised(genes.reshape(-1, scorer.genes)).ravel()

        def get_bounds(self):
            return [0.0] * scorer.genes, [1.0] * scorer.genes

        def get_nobj(self):
            return 3

    batches = pygmo.bfe(pygmo.member_bfe())
    search = pygmo.nsga2(gen=generations, cr=0.9, m=1 / scorer.genes, eta_m=20, seed=seed)
    search.set_bfe(batches)
    pygmo.algorithm(search).evolve(pygmo.population(Scored(), POPULATION, b=batches, seed=seed))


def pymoors_nsga2(scorer, generations, seed):
    import pymoors

    pymoors.Nsga2(
        sampler=pymoors.RandomSamplingFloat(min=0.0, max=1.0),
        crossover=pymoors.SimulatedBinaryCrossover(distribution_index=15),
        mutation=pymoors.GaussianMutation(gene_mutation_rate=1 / scorer.genes, sigma=0.2),
        fitness_fn=scorer.penalised,
        constraints_fn=pymoors.Constraints(lower_bound=0.0, upper_bound=1.0),
        num_vars=scorer.genes,
        population_size=POPULATION,
        num_offsprings=POPULATION,
        num_iterations=generations,
        crossover_rate=0.9,
        mutation_rate=1.0,
        verbose=False,
        seed=seed,
    ).run()


PEERS = {
    "pymoo NSGA-II": pymoo_nsga2,
    "pygmo NSGA-II": pygmo_nsga2,
    "pymoors NSGA-II": pymoors_nsga2,
    "pymoo SPEA2": pymoo_spea2,
}
