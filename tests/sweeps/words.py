import re


def changed(words, changes):
    """A command with more options, which take the place of any that it has under those names."""
    for option in re.findall(r"(?<!\S)--?[a-zA-Z]\S*", changes):
        words = re.sub(rf" {option} \S+", "", words)
    return f"{words} {changes}"
