# Carries messages over one link, from s to d. It needs nothing but a shell, so it fits into a tiny image.
while read -r event; do
	case $event in
	*'"event":"hello"'*) echo '{"do": "describe", "name": "hop", "claims": ["liveness"]}' ;;
	*'"event":"accept"'*) echo "{\"do\": \"send\", \"to\": \"d\", \"packet\": ${event#*\"message\":}" ;;
	*'"event":"packet"'*) echo "{\"do\": \"deliver\", \"message\": ${event#*\"packet\":}" ;;
	esac
	echo '{"do": "done"}'
done
