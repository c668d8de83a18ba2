"""The project. Each `answer` is that part's marking scheme, which students may read."""

from qnlearn.sheets import Sheet

sheet = Sheet("project", term="")


def part(name, task, scheme):
    """The task and its scheme stand together, so that students see what the marker sees."""
    lines = "\n".join(f"| {points} | {what} |" for what, points in scheme.items())
    table = f"| Points | For |\n| --: | :-- |\n{lines}"
    sheet.written(name, f"{task}\n\n{table}", points=sum(scheme.values()), answer=table)


part(
    "decision",
    "Describe the system and the decision to be made. Say where the log comes from, and what one "
    "row of it records.",
    {
        "Who the jobs and the servers are, and what is to be chosen": 1,
        "A target with a number, a unit and a share, such as 90% within 2 minutes": 1,
        "The log's source and its terms of use, and what the timestamps mean": 1,
    },
)

part(
    "evidence",
    "Report what the log shows, and what you did to it first.",
    {
        r"$\lambda$, $C_a^2$, $S$ and $C_s^2$, with units": 2,
        "Whether the stream is steady and whether it is Poisson, each with its evidence": 2,
        "Every dropped or mended row accounted for, and every assumed number called one": 1,
    },
)

part(
    "prediction",
    "Choose a model, and predict from it how many servers meet your target.",
    {
        "A model that follows from the evidence, and a reason for rejecting another": 2,
        "The prediction, with its formula and your numbers put in": 2,
        "The assumption of the model that your log fits worst": 1,
    },
)

part(
    "trial",
    "Test the prediction by replaying the log, and explain the result. A formula that fails earns "
    "as much as one that works.",
    {
        "Prediction and replay side by side, for at least three numbers of servers": 2,
        "An experiment that looks for the cause of the difference, or for where agreement ends: "
        "shuffle, split the log or raise the load": 2,
        "An explanation that the experiment supports": 2,
    },
)

part(
    "advice",
    "In at most 200 words, advise somebody who has not taken this course.",
    {
        "One clear decision, and what it will achieve": 2,
        "How the decision changes with another part of the log, and with one changed assumption": 2,
        "What the log cannot tell, and what to measure next": 1,
        "Plain words, within the limit": 1,
    },
)
