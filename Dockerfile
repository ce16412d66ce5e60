FROM python:3.11-slim

ENV PIP_NO_CACHE_DIR=1 \
    PIP_DISABLE_PIP_VERSION_CHECK=1 \
    PYTHONUNBUFFERED=1 \
    NUMBA_CACHE_DIR=/var/cache/queuesite \
    QUEUESITE_DATA_DIR=/data

RUN useradd --uid 10001 --create-home queuesite \
    && install -d -o queuesite -g root -m 775 /data /var/cache/queuesite

# Dependencies first, so that a change to the code reuses their layer.
WORKDIR /src
COPY pyproject.toml constraints.txt ./
RUN python -c "import tomllib; project = tomllib.load(open('pyproject.toml', 'rb'))['project']; print(*project['dependencies'], *project['optional-dependencies']['gis'], sep='\n')" > requirements.txt \
    && pip install -c constraints.txt -r requirements.txt

COPY README.md ./
COPY app app
COPY worker worker
COPY migrations migrations
RUN pip install --no-deps .

USER 10001
WORKDIR /data
# Some platforms run the image under a user id of their own choice, which must find the compiled kernels too.
RUN python -c "from queuesite.solver.solving import warm_up; warm_up()" \
    && chmod -R a+rwX /var/cache/queuesite

EXPOSE 8000
CMD ["queuesite", "serve", "--host", "0.0.0.0", "--port", "8000"]
