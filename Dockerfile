FROM python:3.11.13-slim-bookworm

# The libraries have a layer of their own, which most upgrades leave as it is.
COPY requirements/run.txt /run.txt
RUN pip install --no-cache-dir -r /run.txt

COPY . /src
RUN pip install --no-cache-dir -c /run.txt '/src[micropython,node]' \
    && rm -r /src \
    && useradd --uid 10001 --create-home tameike \
    && install -d -o tameike -g tameike /data

USER 10001
ENTRYPOINT ["tameike"]
