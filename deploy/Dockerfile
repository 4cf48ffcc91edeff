# Build from the top of the repository: docker build -f deploy/Dockerfile -t fluewatch .
FROM python:3.13.11-slim-bookworm AS build
RUN python -m venv /opt/fluewatch
COPY requirements/run.txt /source/requirements/
RUN /opt/fluewatch/bin/pip install --no-cache-dir --require-hashes -r /source/requirements/run.txt
COPY . /source
RUN /opt/fluewatch/bin/pip install --no-cache-dir --no-deps --no-build-isolation /source

FROM python:3.13.11-slim-bookworm
RUN useradd --uid 8470 --user-group --no-create-home --shell /usr/sbin/nologin fluewatch \
    && install -d -o fluewatch -g fluewatch /data
COPY --from=build /opt/fluewatch /opt/fluewatch
ENV PATH=/opt/fluewatch/bin:$PATH FLUEWATCH_DATA_DIR=/data PYTHONUNBUFFERED=1
USER 8470:8470
WORKDIR /data
VOLUME /data
EXPOSE 8470
ENTRYPOINT ["fluewatch"]
CMD ["--help"]
