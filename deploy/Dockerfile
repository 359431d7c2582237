FROM python:3.11.13-slim-bookworm

COPY . /source
RUN pip install --no-cache-dir --constraint /source/constraints.txt /source && rm -r /source

# It runs as whoever owns the trial folder, who has no home in here.
ENV HOME=/tmp PYTHONUNBUFFERED=1
USER 1000:1000
ENTRYPOINT ["mile"]
