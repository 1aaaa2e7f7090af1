"""The benchmark behind `cold bench`.

`run` carries out the `experiments`. Each puts questions of the `workload` to the `contenders`, and
the `harness` times and checks their answers. The samples are saved as `results`, and the `report`
is made from those alone.
"""
