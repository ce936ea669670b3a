ARG BASE_IMAGE=python:3.12-slim
FROM ${BASE_IMAGE}

ENV MUTUO_DATA_DIR=/data \
    NUMBA_CACHE_DIR=/home/mutuo/numba \
    PIP_NO_CACHE_DIR=1 \
    PYTHONUNBUFFERED=1

WORKDIR /source
COPY requirements.txt ./
RUN pip install -r requirements.txt
COPY . ./
RUN pip install --no-deps . \
    && useradd --create-home --uid 10001 mutuo \
    && install -d -o mutuo -m 0700 /data

USER mutuo
WORKDIR /home/mutuo
# Compile the kernels now, so that the container starts warm.
RUN python -c "from pages.jobs import load_kernels; load_kernels()"

VOLUME /data
EXPOSE 8050
HEALTHCHECK --start-period=90s CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8050/health')"]
CMD ["mutuo", "serve", "--host", "0.0.0.0", "--port", "8050", "--no-browser"]
