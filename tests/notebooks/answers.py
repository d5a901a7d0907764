"""For each exercise, in order: the answer as worked by hand, and a likely slip. Each is the text after `answer =`."""

ANSWERS = {
    "goyal-and-goel": [
        ('"p(0,1)/(1 - p(1,8)p(8,1) - p(1,9)p(9,1) - p(1,10)p(10,1))"', '"p(0,1)"'),
        ('"2w/(3w + 11λ)"', '"3w/(3w + 11λ)"'),
    ],
}
