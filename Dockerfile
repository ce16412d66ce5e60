FROM python:3.11-slim

ENV PIP_NO_CACHE_DIR=1 \
    PIP_DISABLE_PIP_VERSION_CHECK=1 \
    PYTHONUNBUFFERED=1 \
    NUMBA_CACHE_DIR=/var/cache/queuesite \
    QUEUESITE_DATA_DIR=/data

RUN useradd --uid 10001 --create-home queuesite \
    && install -d -o queuesite -g queuesite /data /var/cache/queuesite

# Dependencies first, so that a change to the code reuses their layer.
WORKDIR /src
COPY pyproject.toml constraints.txt ./
RUN python -c "import tomllib; print(*tomllib.load(open('pyproject.toml', 'rb'))['project']['dependencies'], sep='\n')" > requirements.txt \
    && pip install -c constraints.txt -r requirements.txt

COPY README.md ./
COPY app app
COPY worker worker
COPY migrations migrations
RUN pip install --no-deps .

USER 10001
WORKDIR /data
RUN python -c "from queuesite.solver.solving import warm_up; warm_up()"

EXPOSE 8000
CMD ["queuesite", "serve", "--host", "0.0.0.0", "--port", "8000"]
