from invopt.batch.job import *  # noqa: F403
