# From the top of the repository: docker build -f cluster/Dockerfile -t ivfleet .
FROM python:3.11-slim

COPY pyproject.toml README.md LICENSE /src/
COPY pipeline /src/pipeline
COPY extractors /src/extractors
RUN pip install --no-cache-dir /src && useradd --create-home --uid 1000 ivfleet

USER 1000
WORKDIR /home/ivfleet
