"""A solver as a program of its own. It imports nothing from dapfsp, and could as well be C++.

python least_loaded.py INSTANCE.json SEED
"""

import json
import random
import sys

with open(sys.argv[1], encoding="utf-8") as file:
    instance = json.load(file)
rng = random.Random(int(sys.argv[2]))

# Jobs and products are numbered from 1 in the instance and in the answer.
products = list(range(1, len(instance["assembly"]) + 1))
rng.shuffle(products)
sequences = [[] for _ in instance["factories"]]
loads = [0] * len(sequences)
for product in products:
    for job, owner in enumerate(instance["product"], 1):
        if owner == product:
            factory = loads.index(min(loads))
            sequences[factory].append(job)
            loads[factory] += sum(instance["factories"][factory]["processing"][job - 1])

print("Lines before the answer are a log:", loads)
print(json.dumps({"factories": sequences, "assembly": products}))
