"""Environments that are reset and stepped, as Gymnasium's and PettingZoo's are."""
