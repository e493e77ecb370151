"""Clone an environment's expert by ridge regression, and measure the clone on seeds that it has not seen."""

import argparse

import gymnasium
import numpy as np

import sim  # noqa: F401 (registers the environments)

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("environment", nargs="?", default="OCHS/Stair-v0")
parser.add_argument("--action", choices=["object", "finger"], default="object")
parser.add_argument("--demonstrations", type=int, default=10)
parser.add_argument("--trials", type=int, default=20)
args = parser.parse_args()
env = gymnasium.make(args.environment, action=args.action, contacts="model")
parts, random = env.unwrapped.layout, np.random.default_rng(0)


def features(observation):
    """For each kind of stage, a quadratic in the finger's travel and force."""
    x = np.concatenate([[1.0], observation[parts["travel"]], observation[parts["force"]]])
    return np.kron(observation[parts["stage"]], np.outer(x, x)[np.triu_indices(len(x))])


def succeeds(policy, seed):
    observation, info = env.reset(seed=seed)
    terminated = truncated = False
    while not (terminated or truncated):
        observation, _, terminated, truncated, info = env.step(policy(observation))
    return info["is_success"]


inputs, targets = [], []


def demonstrate(observation):
    """Note the expert's action, but take a noisy one, so that the data also show how to recover."""
    inputs.append(features(observation))
    targets.append(env.unwrapped.expert_action())
    return targets[-1] + random.normal(0.0, 0.05, 3)


for seed in range(args.demonstrations):
    succeeds(demonstrate, seed)
X, Y = np.array(inputs), np.array(targets)
weights = np.linalg.solve(X.T @ X + 1e-3 * np.eye(X.shape[1]), X.T @ Y)

unseen = range(args.demonstrations, args.demonstrations + args.trials)
successes = sum(succeeds(lambda observation: features(observation) @ weights, seed) for seed in unseen)
print(f"Trained on {len(X)} steps. The clone succeeded on {successes} of {args.trials} unseen seeds.")
env.close()
