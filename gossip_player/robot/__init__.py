"""One robot's process. It owns its territory, and keeps it in its `journal`.

`process` reaches the body and the match-maker, again if they are lost. `control_loop` then senses,
steers and reports; told to meet, it trades directly with the other robot through `peers`.
"""
