# The image has byzlab's two programs and nothing else, so it needs no registry.
FROM scratch
COPY root/ /
LABEL byzlab.image=compose
