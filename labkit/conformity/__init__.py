"""Protocol + analysed runs → checks → verdict. Limits live in protocol files, never here.

`engine.judge` is the way in. Its work goes through the packages in this order:

1. `prescribed`: a protocol's tests, conditions and criteria, turned into a programme in real units for one device.
2. `recorded`: the supply, its observations, and the evidence in each of its logs.
3. `validity`: which runs were the prescribed test, and so cover each step of the programme.
4. `checks`: each criterion, judged on those runs. The checks add up to a `verdict`.

`qualification` hands a type's values on to its supplies, and `production` follows the verdicts on successive ones.
"""
