"""The standing trial: simulated supplies of known truth, judged as `labkit check` judges them.

| module | job |
|---|---|
| `programmes/` | each standard's tests and limits, written apart from `protocols/` |
| `plan`, `runs`, `methods`, `variations` | a supply's runs, and how each is performed on the simulator |
| `quantities` | true values, from the fine motion |
| `defects`, `supplies` | a supply from its seed: conforming, or with one defect |
| `judging` | labkit's verdict beside the truth |

`python -m tests.trial SEED [FOLDER]` explains one supply, and can leave it in a folder for `labkit check`.
"""
