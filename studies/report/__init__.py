def write_report(path, model, summary, runs):
    pass
