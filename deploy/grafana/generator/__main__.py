"""Writes the generated files: `python -m deploy.grafana.generator`."""

from deploy.grafana.generator import files

if __name__ == "__main__":
    for path, text in files().items():
        path.write_text(text, encoding="utf-8")
