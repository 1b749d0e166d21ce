"""The paper's model without physics: the event simulator, plain partitioning and Monte Carlo."""
