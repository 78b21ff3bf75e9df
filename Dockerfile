FROM python:3.11-slim-bookworm AS build
RUN python -m venv /opt/forss
WORKDIR /source
COPY . .
RUN /opt/forss/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim-bookworm
COPY --from=build /opt/forss /opt/forss
ENV PATH=/opt/forss/bin:$PATH
ENV FORSS_DATA_DIR=/data
# It stays writable, because a processor unlike the builder's needs the kernels compiled again.
ENV NUMBA_CACHE_DIR=/var/cache/forss
RUN useradd --create-home --uid 10001 forss && install -d -o forss -g forss /data /var/cache/forss
USER 10001
WORKDIR /data
RUN ["python", "-c", "import forss; forss.warm_up()"]
EXPOSE 8000
CMD ["forss", "serve", "--host", "0.0.0.0", "--port", "8000"]
