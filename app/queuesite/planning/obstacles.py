"""The former name of `infeasibility`."""

from queuesite.planning.infeasibility import instance_warnings as instance_warnings
