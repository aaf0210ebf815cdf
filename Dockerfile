ARG BASE_IMAGE=python:3.11-slim-bookworm
FROM ${BASE_IMAGE}

# rasterio's wheel needs the system's XML parser, which slim images leave out.
RUN apt-get update && apt-get install -y --no-install-recommends libexpat1 \
    && rm -rf /var/lib/apt/lists/*

COPY requirements.txt /tmp/requirements.txt
RUN python3 -m venv /opt/gaugeplan \
    && /opt/gaugeplan/bin/pip install --no-cache-dir -r /tmp/requirements.txt
COPY . /tmp/source
RUN /opt/gaugeplan/bin/pip install --no-cache-dir --no-deps /tmp/source && rm -rf /tmp/source \
    && useradd --uid 10001 --create-home gaugeplan \
    && install -d -o 10001 -g 10001 /data

ENV PATH=/opt/gaugeplan/bin:/usr/local/bin:/usr/bin:/bin GAUGEPLAN_DATA=/data
USER 10001
WORKDIR /home/gaugeplan
VOLUME /data
EXPOSE 8501
HEALTHCHECK --interval=30s --timeout=5s --start-period=30s CMD ["gaugeplan", "health"]
CMD ["gaugeplan", "serve", "--address", "0.0.0.0"]
