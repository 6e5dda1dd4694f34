from functools import partial

from xlvar.errors import ModelError
from xlvar.models.together import ask, shared, together


def test_questions_are_answered_in_one_pass_and_equal_ones_once():
    passes, found = [], {}

    def powers(exponent, bases):
        passes.append((exponent, bases))
        return [base**exponent for base in bases]

    def call(name, base):
        square = ask(powers, (2,), base, base)
        found[name] = ask(powers, (3,), square, square)

    together([partial(call, name, base) for name, base in zip("abc", (2, 3, 2), strict=True)])
    assert found == {"a": 64, "b": 729, "c": 64}
    assert passes == [(2, [2, 3]), (3, [4, 9])]
    assert ask(powers, (2,), 5, 5) == 25


def test_only_the_call_whose_question_fails_meets_the_error():
    found = {}

    def inverses(numbers):
        if 0 in numbers:
            raise ModelError("nought")
        return [1 / number for number in numbers]

    def call(number):
        try:
            found[number] = ask(inverses, (), number, number)
        except ModelError as error:
            found[number] = str(error)

    together([partial(call, number) for number in (2, 0, 4)])
    assert found == {2: 0.5, 0: "nought", 4: 0.25}


def test_what_is_shared_lasts_for_one_round():
    made = []
    for _ in range(2):
        together([lambda: shared("key", lambda: made.append(1))] * 3)
    assert len(made) == 2
