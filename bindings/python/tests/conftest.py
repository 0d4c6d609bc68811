import pytest
from qlia import And, Exists, FreshInt, Sum


@pytest.fixture
def payable():
    def payable(amount, *coins):
        counts = [FreshInt() for _ in coins]
        paid = Sum([coin * count for coin, count in zip(coins, counts)])
        return Exists(counts, And([count >= 0 for count in counts], paid == amount))

    return payable
