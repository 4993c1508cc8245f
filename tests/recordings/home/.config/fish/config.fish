set -g fish_greeting
function fish_prompt
    printf '%s%s %s%s%s> ' (set_color green) $hostname (set_color 5fafff) (prompt_pwd) (set_color normal)
end
function water
    echo "watered $argv"
end
complete -c water -f -a 'beans\t"north bed" beets\t"by the gate" 白菜\t"under glass"'
